package cli

type expectCommand struct{}
