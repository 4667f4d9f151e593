// Package estimators groups the built-in estimators, each with its settings.
package estimators
