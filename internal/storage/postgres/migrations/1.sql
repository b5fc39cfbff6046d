-- In each table, record is what a CBC reads. The other columns are for people.

CREATE TABLE etwsd.warnings (
    warning_id bigint PRIMARY KEY,
    type       text NOT NULL,
    text       text NOT NULL,
    message_id integer NOT NULL,
    serial     integer NOT NULL,
    areas      text[],
    created    timestamptz,
    updated    timestamptz,
    expires    timestamptz,
    ended      timestamptz,
    killed     boolean NOT NULL,
    finished   boolean NOT NULL, -- nothing is left to send or to stop
    record     json NOT NULL
);
CREATE INDEX ON etwsd.warnings (warning_id) WHERE NOT finished;

CREATE TABLE etwsd.plans (
    warning_id  bigint,
    revision    bigint,
    created     timestamptz,
    cause       text NOT NULL,
    destination integer NOT NULL,
    forwarding  integer NOT NULL,
    unreachable integer NOT NULL,
    record      json NOT NULL,
    PRIMARY KEY (warning_id, revision)
);

CREATE TABLE etwsd.confirmations (
    warning_id bigint,
    number     bigint GENERATED ALWAYS AS IDENTITY,
    at         timestamptz,
    serial     integer NOT NULL,
    companion  boolean NOT NULL,
    cells      integer NOT NULL,
    record     json NOT NULL,
    PRIMARY KEY (warning_id, number)
);

CREATE TABLE etwsd.faults (
    enb    text COLLATE "C" PRIMARY KEY,
    reason text NOT NULL,
    since  timestamptz,
    cells  integer NOT NULL,
    record json NOT NULL
);

CREATE TABLE etwsd.fault_history (
    number  bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    at      timestamptz,
    enb     text NOT NULL,
    reason  text NOT NULL,
    cleared boolean NOT NULL,
    record  json NOT NULL
);

CREATE TABLE etwsd.ledger (
    key     text COLLATE "C" PRIMARY KEY,
    expires timestamptz,
    record  json NOT NULL
);
CREATE INDEX ON etwsd.ledger (expires);

CREATE TABLE etwsd.counters (
    name   text COLLATE "C" PRIMARY KEY,
    record json NOT NULL
);

-- Kills and liftings that a CBC made without the database, for the leader to repeat.
CREATE TABLE etwsd.stops (
    name   text PRIMARY KEY,
    record json NOT NULL
);

-- The one row's key is the epoch, so that a write's lock holds up a takeover and no renewal.
CREATE TABLE etwsd.lease (
    epoch     bigint PRIMARY KEY,
    holder    text NOT NULL DEFAULT '', -- empty while nobody leads
    url       text NOT NULL DEFAULT '',
    files     text NOT NULL DEFAULT '', -- a digest of the leader's
    since     timestamptz NOT NULL DEFAULT now(),
    renewed   timestamptz NOT NULL DEFAULT now(),
    renewals  bigint NOT NULL DEFAULT 0,
    writes    bigint NOT NULL DEFAULT 0
);
CREATE UNIQUE INDEX ON etwsd.lease ((true));
INSERT INTO etwsd.lease (epoch) VALUES (0);

CREATE FUNCTION etwsd.fence(own_epoch bigint, own_name text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM FROM etwsd.lease WHERE epoch = own_epoch AND holder = own_name FOR KEY SHARE;
    IF NOT FOUND THEN
        RAISE 'this CBC no longer leads' USING ERRCODE = 'EW001';
    END IF;
END $$;
