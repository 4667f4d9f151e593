// Package families groups the built-in models that a study picks by their kind.
package families
