package cli

type validateCommand struct{}
