package cli

type mergeCommand struct{}
