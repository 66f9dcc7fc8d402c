package report

import (
	"bytes"
	"context"

	"flipdeck/engine"
	"flipdeck/storage"
)

// Scheduled is the engine.Renderer.
func Scheduled(ctx context.Context, history *storage.Reader, o engine.ReportOrder) (engine.Report, error) {
	var pdf bytes.Buffer
	c, err := write(ctx, history, &pdf, Order{Title: o.Title, View: o.View, From: o.From, To: o.To})
	if err != nil {
		return engine.Report{}, err
	}
	return engine.Report{PDF: pdf.Bytes(), Subject: c.fullTitle(), Summary: c.summary()}, nil
}
