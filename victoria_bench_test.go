//go:build linux && !nogui

package main

import (
	"bufio"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// benchmarkVictoriaMetrics gives a site's values to VictoriaMetrics in their order of time, and reports how fast it
// takes them and how much room they need once it has merged its files. It keeps no raw bytes, offsets, ids or ages.
func benchmarkVictoriaMetrics(b *testing.B, site string) {
	folder := b.TempDir()
	lines := filepath.Join(folder, "lines")
	data := filepath.Join(folder, "data")
	events := writeInfluxLines(b, openHistory(b, site), lines)
	server, stop := startVictoriaMetrics(b, data)

	began := time.Now()
	post(b, server+"/write?precision=ms", must(os.Open(lines)))
	post(b, server+"/internal/force_flush", nil)
	took := time.Since(began)

	post(b, server+"/internal/force_merge", nil)
	time.Sleep(20 * time.Second) // it merges in the background, and does not say when it is done
	stop()
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(events/took.Seconds(), "events/s")
	b.ReportMetric((folderSize(data+"/data")+folderSize(data+"/indexdb"))/events, "bytes/event")
}

// writeInfluxLines writes a line for each event, with a state as its number, and returns how many.
func writeInfluxLines(b *testing.B, h *history, path string) (events float64) {
	file := must(os.Create(path))
	out := bufio.NewWriter(file)
	states := []string{"Off", "On", "Tripped"}
	for e, err := range h.Scan(b.Context(), must(h.AllSeries(b.Context())), storage.Span{}) {
		must(0, err)
		line := fmt.Appendf(out.AvailableBuffer(), "%s,device=%d ", e.Name, e.Device)
		for _, v := range e.Values {
			if v.Shape == record.State {
				v.Text = fmt.Sprint(slices.Index(states, v.Text))
			}
			line = fmt.Appendf(line, "%s=%s,", v.Name, v.Text)
		}
		must(out.Write(fmt.Appendf(line[:len(line)-1], " %d\n", e.Time.UnixMilli())))
		events++
	}
	must(0, out.Flush())
	must(0, file.Close())
	return events
}

// startVictoriaMetrics starts a server on loopback, and returns its URL.
func startVictoriaMetrics(b *testing.B, folder string) (url string, stop func()) {
	free := must(net.Listen("tcp", "127.0.0.1:0"))
	address := free.Addr().String()
	must(0, free.Close())
	server := exec.CommandContext(b.Context(), "victoria-metrics",
		"-httpListenAddr", address, "-storageDataPath", folder, "-retentionPeriod", "10y")
	must(0, server.Start())
	for range 100 {
		time.Sleep(100 * time.Millisecond)
		if conn, err := net.Dial("tcp", address); err == nil {
			must(0, conn.Close())
			break
		}
	}
	return "http://" + address, func() {
		must(0, server.Process.Signal(syscall.SIGTERM))
		must(0, server.Wait())
	}
}

func post(b *testing.B, url string, body io.Reader) {
	response := must(http.Post(url, "text/plain", body))
	must(0, response.Body.Close())
	if response.StatusCode >= http.StatusMultipleChoices {
		b.Fatal(url, response.Status)
	}
}

func folderSize(folder string) (size float64) {
	must(0, filepath.WalkDir(folder, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			size += sizeOf(path)
		}
		return err
	}))
	return size
}
