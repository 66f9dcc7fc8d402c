package engine

import (
	"flipdeck/engine/internal/notifying"
	"flipdeck/engine/notify"
	"flipdeck/storage"
)

func (c config) canMail() bool {
	_, isSet := notifying.Find(c.destinations, notify.Email)
	return isSet
}

// mailReport is for any goroutine.
func (e *Engine) mailReport(r Report, fileName string, also func(storage.Change) error) error {
	letter := notifying.Letter{Subject: r.Subject, Text: r.Summary, FileName: fileName, Attachment: r.PDF}
	return e.notifying.Mail(letter, also)
}
