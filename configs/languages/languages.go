// Package languages holds the screen's built-in languages, one file each. The
// resident daemon must not import it.
package languages

import "embed"

// Files has CODE.toml for each language.
//
//go:embed *.toml
var Files embed.FS
