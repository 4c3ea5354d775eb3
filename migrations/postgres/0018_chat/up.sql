ALTER TABLE messages ADD COLUMN alternatives TEXT;
ALTER TABLE messages ADD COLUMN left_out TEXT;
ALTER TABLE messages ADD COLUMN rating TEXT;

-- The shared messages, from the moment that one of them is about to change.
ALTER TABLE shares ADD COLUMN snapshot TEXT;

-- The question that a refused message was an edit of.
ALTER TABLE drafts ADD COLUMN replaces BIGINT;

CREATE TABLE draft_files (
    id BIGINT NOT NULL PRIMARY KEY,
    account_id BIGINT NOT NULL REFERENCES drafts (account_id) ON DELETE CASCADE ON UPDATE CASCADE,
    name TEXT NOT NULL,
    body BYTEA NOT NULL
);
CREATE INDEX draft_files_account ON draft_files (account_id);

-- `number` tells apart the replies to one question. The texts are there only if their author sent them.
CREATE TABLE feedback (
    message_id BIGINT NOT NULL REFERENCES messages (id) ON DELETE CASCADE,
    number BIGINT NOT NULL,
    rating TEXT NOT NULL,
    assistant TEXT NOT NULL,
    model TEXT NOT NULL,
    remark TEXT NOT NULL,
    question TEXT,
    reply TEXT,
    created_at TIMESTAMP NOT NULL,
    PRIMARY KEY (message_id, number)
);
CREATE INDEX feedback_created ON feedback (created_at);
