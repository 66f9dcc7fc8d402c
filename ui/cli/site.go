package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/internal/words"
)

func (a *app) siteCheck() *cobra.Command {
	return leaf("check", "Read the whole site, and say whether it is sound", cobra.NoArgs, func([]string) error {
		return a.read(func(r *storage.Reader) error {
			findings, err := r.Check(a.ctx, a.progress("Checking"))
			for _, finding := range findings {
				fmt.Fprintln(a.Stdout, finding)
			}
			switch {
			case err != nil:
				return err
			case len(findings) > 0:
				return storage.ErrDamaged
			}
			a.say("The site is sound.")
			return nil
		})
	})
}

func (a *app) siteCopy() *cobra.Command {
	const summary = "Save a consistent copy of the site, even while it is running"
	return leaf("copy FILE", summary, cobra.ExactArgs(1), func(args []string) error {
		return a.read(func(r *storage.Reader) error {
			if err := r.CheckNotAnother(a.ctx, args[0]); err != nil {
				return err
			}
			if err := r.SaveCopy(a.ctx, args[0], a.progress("Copying")); err != nil {
				return err
			}
			a.say("Saved a copy as %s.", args[0])
			return nil
		})
	})
}

func (a *app) siteSalvage() *cobra.Command {
	const summary = "Write all that can be read of a damaged site to a new one"
	return leaf("salvage FILE", summary, cobra.ExactArgs(1), func(args []string) error {
		path, _, err := a.sitePath()
		if err != nil {
			return err
		}
		result, err := storage.Salvage(a.ctx, path, args[0], a.progress("Salvaging"))
		if errors.Is(err, storage.ErrNotASite) {
			return fmt.Errorf("%w, or its very beginning is damaged", err)
		}
		if err == nil {
			a.say("%s", strings.TrimSpace("Wrote "+args[0]+". "+words.Salvaged(result)))
		}
		return err
	})
}

func (a *app) siteForgetSecrets() *cobra.Command {
	const short = "Remove passwords and other secrets from the commands in history"
	return leaf("forget-secrets", short, cobra.NoArgs, func([]string) error {
		return a.poll(engine.Scope{Nothing: true}, func(e engine.Site) error {
			commands, err := engine.ForgetSecrets(a.ctx, e)
			if err == nil {
				a.say("%s", words.ForgotSecrets(commands))
			}
			return err
		})
	})
}
