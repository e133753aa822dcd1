// Package docs is the manual, with the tests that hold the code to what the manual promises:
// the import rules, the record of the exported API, and the links between the pages.
package docs
