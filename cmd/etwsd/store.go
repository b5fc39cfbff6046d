package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"etwsd/internal/storage/boltfile"
	"etwsd/internal/storage/postgres"
	"etwsd/store"
)

type storeCommand struct {
	Copy storeCopyCommand `cmd:"" help:"Copy a whole store between a bbolt file and PostgreSQL, either way."`
}

type storeCopyCommand struct {
	From string `arg:"" help:"A store's file, a CBC's --data directory, or postgres://USER@HOST/DATABASE. It is left as it is."`
	To   string `arg:"" help:"The same, new or empty."`
}

func (*storeCopyCommand) Help() string {
	return `Stop the CBCs first. It copies all or nothing, and never overwrites. Examples:

	etwsd store copy etwsd-data/cbc.db postgres://etwsd@db/etwsd
	etwsd store copy postgres://etwsd@db/etwsd etwsd-data/cbc.db

Give a password in PGPASSWORD: other users can see arguments.`
}

func (c *storeCopyCommand) Run(ctx context.Context, console console) (err error) {
	from, err := openSource(ctx, c.From)
	if err != nil {
		return fmt.Errorf("FROM: %w", err)
	}
	defer func() { err = errors.Join(err, from.Close()) }()
	copied, err := copyInto(ctx, from, c.To)
	if err != nil {
		return fmt.Errorf("nothing was copied to TO: %w", err)
	}
	_, err = fmt.Fprintf(console.out, "Copied %d warnings, %d plans, %d confirmations, %d faults, %d changes to the fault list, %d records of inputs, and the serial counters.\n",
		copied.Warnings, copied.Plans, copied.Confirmations, copied.Faults, copied.FaultEvents, copied.Entries)
	return err
}

func storeFile(path string) string {
	if info, err := os.Stat(path); err == nil && info.IsDir() || strings.HasSuffix(path, "/") {
		return filepath.Join(path, "cbc.db")
	}
	return path
}

func openSource(ctx context.Context, address string) (*store.Store, error) {
	if !postgres.IsAddress(address) {
		file, err := boltfile.OpenReadOnly(storeFile(address))
		if err != nil {
			return nil, err
		}
		return store.Over(file, storeFile(address)), nil
	}
	database, err := postgres.Connect(ctx, address, false)
	if err != nil {
		return nil, err
	}
	lease, err := database.Look(ctx)
	inUse := lease.Holder != ""
	if inUse {
		inUse, err = database.IsRenewed(ctx, lease, 4*time.Second) // long enough for a standby to take over
	}
	switch {
	case inUse: // the copy would not know the serial numbers that it spends from now on
		err = fmt.Errorf("the CBC at %s is using it; stop the CBCs first, or take its /v1/backup", lease.URL)
	case lease.Stops:
		err = errors.New("it has kills that no CBC has taken up yet; start one on it for a moment")
	}
	if err != nil {
		return nil, errors.Join(err, database.Close())
	}
	return store.Over(database, ""), nil
}

func copyInto(ctx context.Context, from *store.Store, address string) (copied store.Copied, err error) {
	if postgres.IsAddress(address) {
		database, err := postgres.Connect(ctx, address, true)
		if err != nil {
			return copied, err
		}
		defer context.AfterFunc(ctx, func() { _ = database.Close() })() // which rolls back
		copied, err = store.Copy(from, store.Over(database, ""))
		return copied, errors.Join(err, database.Close())
	}
	// The file gets its name only once it is whole, and a link fails where that is taken.
	path := storeFile(address)
	if _, err := os.Lstat(path); err == nil {
		return copied, fmt.Errorf("%s exists, and is never overwritten", path)
	}
	partial := fmt.Sprintf("%s.partial-%d", path, os.Getpid())
	to, err := store.Open(partial)
	if err != nil {
		return copied, err
	}
	defer func() { err = errors.Join(err, os.Remove(partial)) }()
	copied, err = store.Copy(from, to)
	if err = errors.Join(err, to.Close(), ctx.Err()); err != nil {
		return copied, err
	}
	return copied, os.Link(partial, path)
}

// hideAddresses keeps a database's password out of a message that quotes the arguments.
func hideAddresses(message string, args []string) string {
	for _, arg := range args {
		if _, value, joined := strings.Cut(arg, "="); joined && strings.HasPrefix(arg, "-") {
			arg = value
		}
		if postgres.IsAddress(arg) && (strings.Contains(arg, "@") || strings.Contains(strings.ToLower(arg), "password=")) {
			quoted := fmt.Sprintf("%q", arg)
			message = strings.NewReplacer(arg, "(an address)", quoted[1:len(quoted)-1], "(an address)").Replace(message)
		}
	}
	return message
}
