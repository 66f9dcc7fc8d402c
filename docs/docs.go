// Package docs holds the manual, so that Help opens it with no network.
package docs

import "embed"

// Files are the pages and their pictures.
//
//go:embed *.md images
var Files embed.FS
