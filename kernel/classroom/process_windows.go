package classroom

import "os/exec"

func isolate(*exec.Cmd) {}

func limitMemory(int64) {}
