// Package harness holds the parts of package validate: what can be run, one fit, its
// scores and their storage. Its packages may import the subpackages of models and
// all that those may.
package harness
