package api

import (
	"context"
	"io"
	"strconv"

	"github.com/danielgtaylor/huma/v2"

	"etwsd/store"
)

const backupType = "application/octet-stream"

func registerBackup(api huma.API, from *store.Store) {
	huma.Get(api, "/v1/backup", func(ctx context.Context, _ *struct{}) (*huma.StreamResponse, error) {
		if err := requireUnlimited(ctx); err != nil {
			return nil, err
		}
		backup, size, err := from.Backup()
		if err != nil {
			return nil, problemFor(err, "")
		}
		return &huma.StreamResponse{Body: func(ctx huma.Context) {
			defer func() { _ = backup.Close() }() // it was only read
			ctx.SetHeader("Content-Type", backupType)
			ctx.SetHeader("Content-Length", strconv.FormatInt(size, 10))
			_, _ = io.Copy(ctx.BodyWriter(), backup) // the length tells the client of a cut copy
		}}, nil
	}, streamed("Give a consistent copy of the store", "A bbolt file", backupType))
}
