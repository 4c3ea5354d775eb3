-- An import with no `replaces` hides all that older ones hold for its dates, as it did when it was made.
ALTER TABLE imports ADD COLUMN replaces TEXT;
ALTER TABLE imports ADD COLUMN breakdown TEXT NOT NULL DEFAULT '';

-- A budget holds from its month until a later one. An empty platform is all of them, and 0 is no budget.
CREATE TABLE budgets (
    id BIGINT NOT NULL PRIMARY KEY,
    workspace_id BIGINT NOT NULL REFERENCES workspaces (id) ON DELETE CASCADE,
    platform TEXT NOT NULL,
    currency TEXT NOT NULL,
    month DATE NOT NULL,
    amount BIGINT NOT NULL,
    UNIQUE (workspace_id, platform, currency, month)
);

CREATE TABLE saved_reports (
    id BIGINT NOT NULL PRIMARY KEY,
    workspace_id BIGINT NOT NULL REFERENCES workspaces (id) ON DELETE CASCADE,
    first_day DATE NOT NULL,
    last_day DATE NOT NULL,
    commentary TEXT NOT NULL,
    comparison TEXT NOT NULL,
    token_hash TEXT UNIQUE,
    sealed_token TEXT,
    UNIQUE (workspace_id, first_day, last_day)
);

CREATE TABLE recipients (
    id BIGINT NOT NULL PRIMARY KEY,
    workspace_id BIGINT NOT NULL REFERENCES workspaces (id) ON DELETE CASCADE,
    email TEXT NOT NULL,
    has_left BOOLEAN NOT NULL,
    UNIQUE (workspace_id, email)
);
