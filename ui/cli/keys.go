package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"flipdeck/engine"
	"flipdeck/engine/backup"
	"flipdeck/engine/textfile"
	"flipdeck/ui/internal/words"
)

func (a *app) keysRotate() *cobra.Command {
	var scope engine.Scope
	var addresses []int
	var force bool
	const summary = "Give devices new keys of their own; by default, all of them"
	c := leaf("rotate", summary, cobra.NoArgs, func([]string) error {
		if len(addresses) > 0 && scope.Network == "" {
			return usagef("--address needs --network")
		}
		return a.poll(scope, func(e engine.Site) error {
			networks := e.Latest().Networks
			if scope.Network != "" {
				n, err := e.Latest().Network(scope.Network)
				for _, address := range addresses {
					if err == nil {
						_, err = n.At(address)
					}
				}
				if err != nil {
					return err
				}
				networks = []engine.Network{*n}
			}
			var chosen []engine.Device
			for _, n := range networks {
				for _, d := range n.Devices {
					isAskedFor := len(addresses) == 0 || slices.Contains(addresses, d.Address)
					if engine.HasKeys(n.Network) && isAskedFor {
						chosen = append(chosen, d)
					}
				}
			}
			if len(chosen) == 0 {
				return errors.New("there are no devices with keys")
			}
			return a.handOutKeys(e, chosen, force)
		})
	})
	c.Flags().StringVar(&scope.Network, "network", "", "only the network of this `NAME`")
	c.Flags().IntSliceVar(&addresses, "address", nil, "only the device at this address; may be repeated")
	c.Flags().BoolVar(&force, "force", false, forceUsage)
	return c
}

func passphraseFlag(c *cobra.Command, file *string) *cobra.Command {
	c.Flags().StringVar(file, "passphrase-file", "",
		"read the passphrase from the first line of this `FILE`, or - for standard input")
	return c
}

// passphrase reads a passphrase from a file, or else asks for it; twice if it is a new one.
func (a *app) passphrase(file string, isNew bool) (string, error) {
	if file != "" {
		var text string
		var err error
		if file == "-" {
			var data []byte
			data, err = io.ReadAll(io.LimitReader(a.Stdin, textfile.MaxSize))
			text = string(data)
		} else {
			text, err = textfile.Read(file)
		}
		first, _, _ := strings.Cut(text, "\n")
		return strings.TrimSuffix(first, "\r"), err
	}
	terminal, ok := a.Stdin.(*os.File)
	if !ok || !term.IsTerminal(int(terminal.Fd())) {
		return "", usagef("there is no terminal to ask for the passphrase at: give --passphrase-file")
	}
	ask := func(prompt string) (string, error) {
		fmt.Fprintf(a.Stderr, "%s: ", prompt)
		typed, err := term.ReadPassword(int(terminal.Fd()))
		a.say("")
		return string(typed), err
	}
	first, err := ask("Passphrase")
	if err != nil || !isNew {
		return first, err
	}
	again, err := ask("The same again")
	if err == nil && again != first {
		err = errors.New("the two passphrases differ")
	}
	return first, err
}

func (a *app) keysBackup() *cobra.Command {
	var file string
	const short = "Write the site's configuration and keys to a passphrase-protected file"
	return passphraseFlag(leaf("backup FILE", short, cobra.ExactArgs(1), func(args []string) error {
		passphrase, err := a.passphrase(file, true)
		if err != nil {
			return err
		}
		return a.poll(engine.Scope{Nothing: true}, func(e engine.Site) error {
			saved, err := engine.SaveBackup(e, args[0], passphrase)
			if err == nil {
				a.say("%s", words.BackedUp(saved, args[0]))
			}
			return err
		})
	}), &file)
}

func (a *app) keysRestore() *cobra.Command {
	var file string
	const short = "Add a backup's configuration and keys to the site"
	return passphraseFlag(leaf("restore FILE", short, cobra.ExactArgs(1), func(args []string) error {
		passphrase, err := a.passphrase(file, false)
		if err != nil {
			return err
		}
		b, err := backup.Read(args[0], passphrase)
		if err != nil {
			return err
		}
		return a.edit(func(e engine.Site) error {
			var done engine.Restored
			if err := e.Do(engine.Restore{Backup: b, Into: &done}); err != nil {
				return err
			}
			a.say("%s", words.Restored(done, b.Made))
			if len(done.Keyed) > 0 {
				a.say("A backup cannot know how much its keys were used afterwards, so frame counts may repeat. " +
					"“flipdeck keys rotate” cures that.")
			}
			return nil
		})
	}), &file)
}

func (a *app) keysToFile() *cobra.Command {
	const summary = "Move the master key from the keyring to a file, which a service can read"
	return leaf("to-file", summary, cobra.NoArgs, func([]string) error {
		return a.poll(engine.Scope{Nothing: true}, func(e engine.Site) error {
			if err := errors.Join(e.Do(engine.KeepMasterInFile{}), e.Latest().KeyFault); err != nil {
				return err
			}
			a.say("The site needs no keyring now.")
			return nil
		})
	})
}
