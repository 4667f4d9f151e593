package slurm

import (
	"cmp"
	"os"
	"strings"
)

// clusterFile, in an array's folder, names the clusters that may hold its job, for
// a later caller that asks for others. It is there only while a job may be queued.
const clusterFile = "cluster"

// askedClusters returns the list that sbatch will choose from, or "" for the local
// cluster. An option outweighs the environment, and the last option counts.
func askedClusters(options []string) string {
	clusters := cmp.Or(os.Getenv("SLURM_CLUSTERS"), os.Getenv("SBATCH_CLUSTERS"))
	for _, option := range options {
		if name, value := splitOption(option); namesClusters(name) {
			clusters = value
		}
	}
	return clusters
}

func namesClusters(option string) bool {
	return option == "--clusters" || option == "--cluster" || option == "-M"
}

// splitOption takes apart "--name=value" or "-Xvalue".
func splitOption(option string) (name, value string) {
	if len(option) > 1 && option[1] != '-' {
		return option[:2], option[2:]
	}
	name, value, _ = strings.Cut(option, "=")
	return name, value
}

// moveTo notes where the job is to be looked for from now on.
func (j *job) moveTo(clusters string) error {
	j.clusters = clusters
	return os.WriteFile(j.note, []byte(clusters+"\n"), 0o666)
}

// forget notes that nothing is queued. A note that stays costs one needless look.
func (j *job) forget() { os.Remove(j.note) }

// on returns the option that sends a command of Slurm's to the clusters, if any.
func on(clusters string) []string {
	if clusters == "" {
		return nil
	}
	return []string{"--clusters=" + clusters}
}
