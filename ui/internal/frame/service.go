package frame

import (
	"context"
	"errors"
	"log"
	"time"

	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/service"
	"flipdeck/ui/internal/words"
)

// handOverWithin is how long a service has to take a site, before the window runs that again.
const handOverWithin = 20 * time.Second

// handOver lets the site go to the service that waits for it, and goes on beside that.
func (f *Frame) handOver(name string) {
	f.changeHands(func(ctx context.Context) *kit.Banner {
		if err := awaitService(ctx, name); err != nil {
			return troubleBanner("The service has not taken the site.", err)
		}
		return &kit.Banner{Tone: kit.Good, Title: "The service runs this site now. Logging goes on when you quit."}
	})
}

func awaitService(ctx context.Context, name string) error {
	c, err := service.This(service.OnDesktop)
	if err != nil {
		return err
	}
	status, err := c.AwaitSite(ctx, name, handOverWithin)
	if err == nil && status.State != service.Running {
		return errors.New(status.Words())
	}
	return err
}

// takeBack runs the site that a service has let go.
func (f *Frame) takeBack() {
	f.changeHands(func(context.Context) *kit.Banner {
		return &kit.Banner{Tone: kit.Good, Title: "The service has been removed. Logging stops when you quit."}
	})
}

// changeHands closes the site and opens it again at the service's settings, whoever runs it by then.
func (f *Frame) changeHands(meanwhile func(context.Context) (news *kit.Banner)) {
	if f.opening != nil { // it is about to be closed as it is
		return
	}
	old := f.clearDesk()
	path := old.History.Path()
	f.switchTo(siteName(path), path, func(o *opening) (desk.Site, error) {
		closeErr := old.Close()
		o.news = meanwhile(o.ctx)
		if closeErr != nil {
			o.news = troubleBanner("The site did not close cleanly.", closeErr)
		}
		return f.runOrJoin(o, path, false)
	})
	f.opening.section = "This computer"
}

func troubleBanner(title string, err error) *kit.Banner {
	log.Print(title, " ", err)
	return &kit.Banner{Tone: kit.Trouble, Title: title, Detail: words.Explain(err)}
}
