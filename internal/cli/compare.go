package cli

type compareCommand struct{}
