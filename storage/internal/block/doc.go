// Package block packs the events of one series into columns, and loses nothing. A block stands alone: reading it needs
// no profile. The functions may be called from many goroutines, and start none that outlive the call.
//
// # Format, version 1
//
// Counts and lengths are varints. A section is a length and that many bytes. Checksums are CRC-32C, low byte first.
//
//	times  = version, rows, integers, checksum
//	body   = version, rows, width, sections, checksum
//
// The sections are the IDs, ages, ticks, offsets, each row's number of values, the raw bytes, and then a column for
// each position in Vals. Each is described beside its code, and all are built from the same few things:
//
//   - Integers (integers.go) are levels, steps, or indexes in a palette. Levels and steps lose their centre and their
//     common divisor, and are zigzagged and cut into byte planes (plane.go), each plain, sparse or Huffman-coded.
//   - A list of byte strings (list.go) is either integers for each byte position, or joined and given to zstd.
//   - A column (column.go) is a dictionary of the values that are not plain decimals, and the digits of those that
//     are (numbers.go).
//   - The raw bytes (raw.go) say what the values say, so they are mostly rebuilt from the columns, by a recipe
//     (part.go) that is inferred for each block (infer.go). What it does not explain is kept in lists.
//
// Blocks are kept for years. The encoder's choices may change freely, but what given bytes mean may not: that takes a
// new version, and testdata holds a block of each. For the same reason, no number is spelled by a library's search for
// the shortest digits.
package block
