// Package app holds what each command does, apart from its flags, which are in cli. Its
// packages may import all others but cli.
package app
