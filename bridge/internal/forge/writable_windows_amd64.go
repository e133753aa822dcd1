//go:build !go1.28

package forge

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

// whileWritable calls write while code may be changed, and tells whether the system allowed that.
func whileWritable(code []byte, write func()) bool {
	first, size := uintptr(unsafe.Pointer(unsafe.SliceData(code))), uintptr(len(code))
	var before uint32
	if windows.VirtualProtect(first, size, windows.PAGE_EXECUTE_READWRITE, &before) != nil {
		return false
	}
	write()
	// The code runs as well if this fails.
	_ = windows.VirtualProtect(first, size, before, &before)
	return true
}
