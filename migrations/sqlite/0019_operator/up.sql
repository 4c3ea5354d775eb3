-- An operator's customer has no e-mail address to log in with. Their address is only for bills.
ALTER TABLE accounts ADD COLUMN external_id TEXT;
ALTER TABLE accounts ADD COLUMN contact_email TEXT;
CREATE UNIQUE INDEX accounts_external ON accounts (external_id) WHERE external_id IS NOT NULL;
DROP INDEX accounts_newest;
CREATE INDEX accounts_newest ON accounts (started_at, id) WHERE email IS NOT NULL OR external_id IS NOT NULL;

CREATE TABLE operator_keys (
    id BIGINT NOT NULL PRIMARY KEY,
    name TEXT NOT NULL,
    token_hash TEXT NOT NULL UNIQUE,
    ending TEXT NOT NULL,
    scopes TEXT NOT NULL,
    created_at TIMESTAMP NOT NULL,
    used_at TIMESTAMP
);

-- The response is encrypted, since it may hold a link or a secret.
CREATE TABLE idempotency_keys (
    key_hash TEXT NOT NULL PRIMARY KEY,
    request_hash TEXT NOT NULL,
    response TEXT NOT NULL,
    created_at TIMESTAMP NOT NULL
);
CREATE INDEX idempotency_keys_created ON idempotency_keys (created_at);

CREATE TABLE metered_features (
    slug TEXT NOT NULL PRIMARY KEY,
    name TEXT NOT NULL,
    period TEXT NOT NULL,
    limits TEXT NOT NULL,
    credits BIGINT CHECK (credits > 0),
    created_at TIMESTAMP NOT NULL
);

-- A hold counts until `expires_at`, which settling or releasing it brings forward.
CREATE TABLE feature_holds (
    id BIGINT NOT NULL PRIMARY KEY,
    account_id BIGINT NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
    feature TEXT NOT NULL REFERENCES metered_features (slug) ON DELETE CASCADE,
    period TEXT NOT NULL,
    amount BIGINT NOT NULL CHECK (amount > 0),
    credits BIGINT NOT NULL CHECK (credits >= 0),
    status TEXT NOT NULL,
    expires_at TIMESTAMP NOT NULL
);
CREATE INDEX feature_holds_account ON feature_holds (account_id, expires_at);
CREATE INDEX feature_holds_expiry ON feature_holds (expires_at);

CREATE TABLE webhook_endpoints (
    id BIGINT NOT NULL PRIMARY KEY,
    url TEXT NOT NULL,
    events TEXT NOT NULL,
    secret TEXT NOT NULL,
    enabled BOOLEAN NOT NULL,
    created_at TIMESTAMP NOT NULL
);

-- With no foreign keys, so that deleting an endpoint cannot fail the write that causes an event.
CREATE TABLE webhook_deliveries (
    id BIGINT NOT NULL PRIMARY KEY,
    endpoint_id BIGINT NOT NULL,
    event_id TEXT NOT NULL,
    kind TEXT NOT NULL,
    account_id BIGINT,
    body TEXT NOT NULL,
    status TEXT NOT NULL,
    attempts BIGINT NOT NULL,
    last_result TEXT,
    created_at TIMESTAMP NOT NULL
);
CREATE INDEX webhook_deliveries_endpoint ON webhook_deliveries (endpoint_id, created_at, id);
CREATE INDEX webhook_deliveries_newest ON webhook_deliveries (created_at, id);
CREATE INDEX webhook_deliveries_account ON webhook_deliveries (account_id, event_id);
