//go:build !linux

package classroom

func hasChildren() bool { return false }
