package notifying

import (
	"errors"
	"fmt"

	"flipdeck/engine/notify"
	"flipdeck/storage"
)

// largestAttachment is in bytes. Few mail servers take more, once it has been encoded.
const largestAttachment = 18_000_000

// Why a letter cannot be mailed.
var (
	ErrNoEmail = errors.New("the site has no e-mail address to send to: set one in Settings, under Notifications")
	ErrMuted   = errors.New("this site is a copy, and sends nothing until it is told to")
)

// Letter is an e-mail that is not about an alarm.
type Letter struct {
	Subject, Text string // plain text, with an empty line between paragraphs
	FileName      string // of the attachment; its ending gives the type
	Attachment    []byte // nil for none
}

// Mail queues a letter for the site's e-mail destination, and returns once that is on the disk. The same transaction
// makes the change also, if there is one, such as noting that the letter need not be written again.
func (s *Service) Mail(l Letter, also func(storage.Change) error) error {
	plan := s.planNow()
	_, isSet := Find(plan.Destinations, notify.Email)
	switch {
	case !isSet:
		return ErrNoEmail
	case plan.Muted:
		return ErrMuted
	case len(l.Attachment) > largestAttachment:
		return fmt.Errorf("%s is too large to mail: the limit is %d MB", l.FileName, largestAttachment/1_000_000)
	case len(l.Attachment) > 0 && l.FileName == "":
		return errors.New("the attachment has no name")
	}
	stored := encode(notify.Email, notify.Message{
		ID:       notify.NewID(),
		State:    notify.Letter,
		Time:     s.clock.Now(),
		Site:     plan.Site,
		Subject:  l.Subject,
		Text:     l.Text,
		FileName: l.FileName,
	})
	stored.Attachment = l.Attachment
	err := s.site.Change(func(c storage.Change) error {
		if err := c.Queue(stored); err != nil || also == nil {
			return err
		}
		return also(c)
	})
	s.queues[notify.Email].signal()
	return err
}
