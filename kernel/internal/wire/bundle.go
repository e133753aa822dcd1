package wire

import (
	"encoding/json"
	"strings"
	"unicode/utf8"
)

// Bundle encodes a MIME bundle. Messages and notebooks hold JSON forms as JSON, and the rest as strings.
func Bundle(data map[string]string) Object {
	encoded := make(Object, len(data))
	for mime, value := range data {
		if IsJSON(mime) && utf8.ValidString(value) && json.Valid([]byte(value)) {
			encoded[mime] = json.RawMessage(value)
		} else {
			encoded[mime] = JSON(value)
		}
	}
	return encoded
}

// IsJSON reports whether a MIME type is a kind of JSON.
func IsJSON(mime string) bool {
	return mime == "application/json" || strings.HasPrefix(mime, "application/") && strings.HasSuffix(mime, "+json")
}
