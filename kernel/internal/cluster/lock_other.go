//go:build !unix

package cluster

import "os"

// lockedByOther locks nothing, as Slurm runs only on Unix.
func lockedByOther(*os.File) bool { return false }
