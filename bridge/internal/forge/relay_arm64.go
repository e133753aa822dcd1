package forge

// entrySize is the length in bytes of the ENTRY macro.
const entrySize = 20
