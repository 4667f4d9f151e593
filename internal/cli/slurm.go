package cli

type slurmCommand struct{}
