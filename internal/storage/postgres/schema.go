package postgres

import (
	"context"
	"embed"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
)

// migrations are numbered from 1. One that has been released is never edited.
//
//go:embed migrations/*.sql
var migrations embed.FS

func latestVersion() int {
	files, _ := migrations.ReadDir("migrations") // it is embedded
	return len(files)
}

// prepareSchema changes nothing unless it can change all.
func prepareSchema(ctx context.Context, conn *pgx.Conn, migrate bool) error {
	if encoding := conn.PgConn().ParameterStatus("server_encoding"); encoding != "UTF8" && encoding != "SQL_ASCII" {
		return fmt.Errorf("its encoding is %s, which cannot hold every warning's text; create it with ENCODING 'UTF8'", encoding)
	}
	return pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) error {
		// CBCs may start together.
		if _, err := tx.Exec(ctx, "SET LOCAL lock_timeout = 0; SELECT pg_advisory_xact_lock(hashtext('etwsd.migrations'))"); err != nil {
			return err
		}
		version, err := schemaVersion(ctx, tx)
		switch latest := latestVersion(); {
		case err != nil || version == latest:
			return err
		case version > latest:
			return fmt.Errorf("its schema is version %d and this etwsd knows up to %d: use the release that wrote it, or a later one. Nothing was changed", version, latest)
		case !migrate && version == 0:
			return errors.New("it holds no etwsd store")
		case !migrate:
			return fmt.Errorf("its schema is version %d; start a CBC on it once, to bring it to %d", version, latest)
		}
		return migrateFrom(ctx, tx, version)
	})
}

func schemaVersion(ctx context.Context, tx pgx.Tx) (version int, err error) {
	var exists bool
	if err = tx.QueryRow(ctx, "SELECT EXISTS (SELECT FROM pg_tables WHERE schemaname = 'etwsd' AND tablename = 'migrations')").Scan(&exists); err == nil && exists {
		err = tx.QueryRow(ctx, "SELECT coalesce(max(version), 0) FROM etwsd.migrations").Scan(&version)
	}
	return version, err
}

func migrateFrom(ctx context.Context, tx pgx.Tx, version int) error {
	// IF NOT EXISTS would need the right to create a schema even where one is provided.
	script := `DO $$ BEGIN IF to_regnamespace('etwsd') IS NULL THEN CREATE SCHEMA etwsd; END IF; END $$;
		CREATE TABLE IF NOT EXISTS etwsd.migrations (version integer PRIMARY KEY, applied timestamptz NOT NULL DEFAULT now());`
	for version++; version <= latestVersion(); version++ {
		step, err := migrations.ReadFile(fmt.Sprintf("migrations/%d.sql", version))
		if err != nil {
			return err
		}
		script += fmt.Sprintf("\n%s\nINSERT INTO etwsd.migrations (version) VALUES (%d);", step, version)
	}
	_, err := tx.Exec(ctx, script)
	return err
}
