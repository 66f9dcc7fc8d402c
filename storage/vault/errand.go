package vault

import (
	"encoding/hex"
	"fmt"
	"time"
)

const (
	// Patience is how long the keyring gets to answer, which may take a password to be typed. An answer that comes
	// later still counts.
	Patience = time.Minute
	// moment is longer than a keyring takes that asks the user nothing.
	moment = 500 * time.Millisecond
	// unlockedEvery is how often a locked keyring is looked at.
	unlockedEvery = 5 * time.Second
)

var errUnanswered = fmt.Errorf("%w: the keyring has not answered, and may be asking for its password", ErrNoMaster)

// lockable is a Keyring that can tell whether it is locked without asking the user anything.
type lockable interface{ Locked() bool }

// errand is work for the keyring, on a goroutine of its own. Its calls cannot be cancelled, and may never return.
type errand struct {
	began  time.Time
	done   chan struct{}
	result master
	quiet  bool // it prompts for nothing, and nobody waits for it
}

func (e *errand) isDone() bool {
	select {
	case <-e.done:
		return true
	default:
		return false
	}
}

func (e *errand) isOverdue() bool { return e != nil && !e.isDone() && time.Since(e.began) >= Patience }
func (e *errand) isAwaited() bool { return e != nil && !e.quiet && !e.isDone() && !e.isOverdue() }

func (e *errand) await(limit time.Duration) {
	select {
	case <-e.done:
	case <-time.After(limit):
	}
}

func start(work func() master) *errand {
	e := &errand{began: time.Now(), done: make(chan struct{})}
	go func() {
		defer close(e.done)
		e.result = work()
	}()
	return e
}

// send starts an errand, and gives it the vault's time. Errands take turns, so that there is one prompt at once.
func (v *Vault) send(work func() master) *errand {
	if before := v.last; before.isAwaited() {
		v.last = start(func() master {
			before.await(Patience)
			return work()
		})
		return v.last
	}
	v.last = start(work)
	v.last.await(v.wait)
	return v.last
}

// NewBrisk is New for a goroutine that must not be held up. Where the keyring takes more than a moment, its keys are
// missing until Collect brings them.
func NewBrisk(store Store, masterID string) *Vault {
	v := New(store, masterID)
	v.wait = moment
	return v
}

// AskFor looks for the master key of something sealed, unless that has been done.
func (v *Vault) AskFor(s Sealed) {
	if len(s) > idSize+tagSize {
		v.master(hex.EncodeToString([]byte(s[:idSize])))
	}
}

// Waiting reports whether the keyring has yet to answer, and still has time to.
func (v *Vault) Waiting() bool {
	for _, e := range v.asked {
		toCollect := e.isDone() || e.isAwaited()
		if !e.quiet && toCollect {
			return true
		}
	}
	return v.saving.errand.isAwaited()
}

// Collect takes in the keyring's answers, and reports whether there were any. It also finds the master keys of
// a keyring that has since been unlocked by other means.
func (v *Vault) Collect() (news bool) {
	for id, e := range v.asked {
		if e.isDone() {
			delete(v.asked, id)
			v.masters[id] = e.result
			stillLocked := e.quiet && e.result.locked
			news = news || !stillLocked
		}
	}
	if time.Since(v.looked) < unlockedEvery {
		return news
	}
	v.looked = time.Now()
	for id, m := range v.masters {
		if m.locked && v.asked[id] == nil {
			v.asked[id] = start(func() master { return v.store.loadOnceUnlocked(id, m) })
			v.asked[id].quiet = true
		}
	}
	return news
}

// saving is a new master key that the keyring has been asked to keep.
type saving struct {
	errand *errand
	id     string
	key    []byte
}

// TakePutOff reports whether sealing has failed, since this was last asked, only because the keyring has yet to answer.
func (v *Vault) TakePutOff() bool {
	putOff := v.putOff
	v.putOff = false
	return putOff
}

// makeMaster makes a new master key current, once the keyring or else a file gives it back.
func (v *Vault) makeMaster() error {
	if v.Waiting() { // perhaps for the very key that this would replace
		v.putOff = true
		return errUnanswered
	}
	if v.saving.id == "" {
		id := hex.EncodeToString(random(idSize))
		key := random(masterSize)
		v.saving = saving{id: id, key: key}
		if v.store.Keyring != nil && !v.last.isOverdue() {
			v.saving.errand = v.send(func() master { return v.store.saveInKeyring(id, key) })
		}
	}
	s := v.saving
	if s.errand.isAwaited() {
		v.putOff = true
		return errUnanswered
	}
	v.saving = saving{}
	kept := s.errand != nil && s.errand.isDone() && s.errand.result.err == nil
	if !kept {
		if err := v.store.saveFile(s.id, s.key); err != nil {
			return err
		}
	}
	v.current = s.id
	v.masters[s.id] = master{key: s.key, inFile: !kept}
	return nil
}

// Withheld returns an error if a master key has been asked for, and the keyring is locked or has not answered.
func (v *Vault) Withheld() error {
	for _, m := range v.masters {
		if m.locked {
			return m.err
		}
	}
	if len(v.asked) > 0 {
		return errUnanswered
	}
	return nil
}
