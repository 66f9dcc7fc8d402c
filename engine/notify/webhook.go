package notify

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"flipdeck/storage"
)

// patience is how long one delivery may take, besides the time for its attachment.
const patience = 30 * time.Second

// posted is the body of a POST. Its form is relied on from outside.
type posted struct {
	ID       string           `json:"id"`
	Alarm    int64            `json:"alarm"`
	State    State            `json:"state"`
	Priority storage.Priority `json:"priority"`
	Time     string           `json:"time"`
	Site     string           `json:"site"`
	Network  string           `json:"network"`
	Address  int              `json:"address"`
	Device   string           `json:"device"`
	Value    string           `json:"value"`
	Text     string           `json:"text"`
}

// parseWebhook does not quote the address in its error, since that is a secret.
func parseWebhook(address string) (*url.URL, error) {
	u, err := url.Parse(strings.TrimSpace(address))
	isWeb := err == nil && (u.Scheme == "https" || u.Scheme == "http")
	if !isWeb || u.Hostname() == "" {
		return nil, errors.New("the webhook's address must be of the form https://host/path, or http://host/path")
	}
	return u, nil
}

func (d Destination) checkedWebhook(address string) (Destination, error) {
	u, err := parseWebhook(address)
	if err != nil {
		return d, err
	}
	d.Server = u.Scheme + "://" + u.Host
	d.To, d.From, d.User = "", "", ""
	return d, nil
}

func (d Destination) post(ctx context.Context, address string, p Parcel) error {
	u, err := parseWebhook(address)
	if err != nil {
		return err
	}
	m := p.Messages[0]
	body, _ := json.Marshal(posted{ // text and numbers cannot fail
		ID:       m.ID,
		Alarm:    m.Alarm,
		State:    m.State,
		Priority: m.Priority,
		Time:     m.Time.UTC().Format("2006-01-02T15:04:05.000Z"),
		Site:     m.Site,
		Network:  m.Network,
		Address:  m.Address,
		Device:   m.Device,
		Value:    m.Value,
		Text:     m.Sentence(p.Now),
	})
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, u.String(), bytes.NewReader(body))
	if err != nil {
		return explain(u.Host, withoutAddress(err))
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "Flipdeck")
	client := http.Client{
		Timeout: patience,
		Transport: &http.Transport{
			Proxy:             http.ProxyFromEnvironment,
			TLSClientConfig:   d.tlsConfig(""), // the transport names the host
			DisableKeepAlives: true,
		},
	}
	client.Transport = unredirected{client.Transport}
	response, err := client.Do(request)
	if err != nil { // which quotes an answer that is not HTTP, and that may be an echo of the request
		return errors.New(presentable(explain(u.Host, withoutAddress(err)).Error(), u.RequestURI()))
	}
	_ = response.Body.Close() // it is not read: it could repeat the address
	return refusal(u.Host, response.StatusCode)
}

// unredirected hides where a server redirects to. Following would turn the POST into a GET that delivers nothing and
// succeeds, or take the alarm to a host that the user has not named; and an error about it could quote the address.
type unredirected struct{ http.RoundTripper }

func (t unredirected) RoundTrip(request *http.Request) (*http.Response, error) {
	response, err := t.RoundTripper.RoundTrip(request)
	if err == nil {
		response.Header.Del("Location")
	}
	return response, err
}

func withoutAddress(err error) error {
	if withAddress, ok := errors.AsType[*url.Error](err); ok {
		return withAddress.Err
	}
	return err
}

// refusal returns nil if a status means that the message was taken.
func refusal(host string, status int) error {
	answer := strings.TrimSpace(fmt.Sprintf("%s answers %d %s", host, status, http.StatusText(status)))
	isBusy := status >= http.StatusInternalServerError || status == http.StatusTooManyRequests
	switch {
	case status/100 == 2:
		return nil
	case status/100 == 3:
		return errors.New(answer + ", and redirects are not followed: give the address that it leads to")
	case isBusy:
		return errors.New(answer)
	}
	return errors.New(answer + ": check the webhook's address")
}
