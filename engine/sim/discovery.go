package sim

import (
	"time"

	"flipdeck/protocol/flipflop"
)

// identify has every device whose address is not listed pick a free one, and claim it at a random moment.
func (b *Bus) identify(found flipflop.Found, now time.Time) {
	isIdentify := found.Port == 0 && found.Cipher == b.cipher(b.DiscoveryKey) &&
		len(found.Payload) == len(flipflop.Addresses{})
	if !isIdentify {
		return
	}
	known := flipflop.Addresses(found.Payload)
	free := known.Free()
	for _, d := range b.Devices {
		listed := d.Address != 0 && known.Has(d.Address)
		claims := !listed && len(free) > 0 && !d.silent(now)
		if !claims {
			continue
		}
		d.Address = free[b.rng.IntN(len(free))]
		claim := flipflop.Claim{Address: d.Address, Ports: d.ports()}
		delay := time.Millisecond + time.Duration(b.rng.Int64N(int64(flipflop.ClaimWindow-time.Millisecond)))
		b.reply(now.Add(delay), b.frame(d, found.Cipher, found.Header, b.Dialect.AppendClaim(nil, claim)))
	}
}
