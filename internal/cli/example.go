package cli

type exampleCommand struct{}
