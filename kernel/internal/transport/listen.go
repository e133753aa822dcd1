package transport

import (
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strings"
	"time"
)

func listen(network, address string) (net.Listener, error) {
	if network != "unix" || strings.HasPrefix(address, "@") {
		return net.Listen(network, address)
	}
	// A cell may change the working directory before the file is removed.
	path, err := filepath.Abs(address)
	if err != nil {
		return nil, err
	}
	if err := removeStaleSocket(address); err != nil {
		return nil, err
	}
	listener, err := net.ListenUnix(network, &net.UnixAddr{Net: network, Name: address})
	if err != nil {
		return nil, err
	}
	if err := os.Chmod(address, 0o600); err != nil {
		listener.Close()
		return nil, err
	}
	listener.SetUnlinkOnClose(false)
	return socketFile{listener, path}, nil
}

// removeStaleSocket removes what a killed kernel left behind, and nothing else.
func removeStaleSocket(address string) error {
	info, err := os.Lstat(address)
	if err != nil {
		return nil // listening will report anything worse than absence
	}
	if info.Mode().Type() != fs.ModeSocket {
		return fmt.Errorf("%s exists and is not a socket", address)
	}
	if conn, err := net.DialTimeout("unix", address, time.Second); err == nil {
		conn.Close()
		return fmt.Errorf("%s is in use by another process", address)
	}
	return os.Remove(address)
}

type socketFile struct {
	net.Listener
	path string
}

func (s socketFile) Close() error {
	os.Remove(s.path)
	return s.Listener.Close()
}
