package system

import (
	"context"
	"errors"

	"github.com/ebitengine/purego"
	"github.com/ebitengine/purego/objc"
)

// Notify asks for permission, which the user is asked for only once, and shows the notification when it has that.
func (*native) Notify(ctx context.Context, title, text string) error {
	const alerts = uint64(1 << 2)
	outcome := make(chan error, 1)
	err := pooled("UserNotifications", func() {
		if send(send(class("NSBundle"), "mainBundle"), "bundleIdentifier") == 0 {
			outcome <- ErrAbsent // outside Flipdeck.app, asking for the centre ends the process
			return
		}
		centre := send(class("UNUserNotificationCenter"), "currentNotificationCenter")
		answered := objc.NewBlock(func(_ objc.Block, granted bool, _ objc.ID) {
			if !granted {
				outcome <- errors.New("they are not allowed: turn them on in System Settings, under Notifications")
				return
			}
			outcome <- pooled("UserNotifications", func() { deliver(centre, title, text) })
		})
		defer answered.Release()
		send(centre, "requestAuthorizationWithOptions:completionHandler:", alerts, answered)
	})
	if err != nil {
		return err
	}
	select {
	case err := <-outcome:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func deliver(centre objc.ID, title, text string) {
	const none = objc.ID(0)
	content := send(send(class("UNMutableNotificationContent"), "new"), "autorelease")
	send(content, "setTitle:", nsString(title))
	send(content, "setBody:", nsString(text))
	id := send(send(class("NSUUID"), "UUID"), "UUIDString")
	request := send(class("UNNotificationRequest"), "requestWithIdentifier:content:trigger:", id, content, none)
	send(centre, "addNotificationRequest:withCompletionHandler:", request, none)
}

// Alert shows a message with no need of a window.
func Alert(text string) {
	library, err := framework("CoreFoundation")
	if err != nil {
		return
	}
	var show func(timeout float64, flags, icon, sound, language uintptr, title, text, button objc.ID) int32
	purego.RegisterLibFunc(&show, library, "CFUserNotificationDisplayNotice")
	_ = pooled("Foundation", func() { show(0, 0, 0, 0, 0, nsString(appName), nsString(printable(text)), 0) })
}
