//go:build !go1.28

package forge

import (
	"os"
	"syscall"
	"unsafe"
)

// whileWritable calls write while code may be changed, and tells whether the system allowed that.
func whileWritable(code []byte, write func()) bool {
	first := unsafe.Pointer(unsafe.SliceData(code))
	before := int(uintptr(first)) % os.Getpagesize()
	pages := unsafe.Slice((*byte)(unsafe.Add(first, -before)), before+len(code))
	if syscall.Mprotect(pages, syscall.PROT_READ|syscall.PROT_WRITE|syscall.PROT_EXEC) != nil {
		return false
	}
	write()
	// The code runs as well if this fails.
	_ = syscall.Mprotect(pages, syscall.PROT_READ|syscall.PROT_EXEC)
	return true
}
