package cli

type fitCommand struct{}
