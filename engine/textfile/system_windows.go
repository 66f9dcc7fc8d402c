package textfile

import (
	"strconv"

	"golang.org/x/sys/windows"
)

// system returns the name of the code page in which this computer's programs save text, or "".
func system() string {
	c, _ := CodePageNamed(strconv.Itoa(int(windows.GetACP()))) // one that is unknown favours none
	return c.Name
}
