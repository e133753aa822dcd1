package forge

// EntrySize is the length in bytes of the ENTRY macro.
const EntrySize = 13
