-- An assistant is the site's, with a slug, or one workspace's own.
CREATE TABLE assistants (
    id BIGINT NOT NULL PRIMARY KEY,
    workspace_id BIGINT REFERENCES workspaces (id) ON DELETE CASCADE,
    slug TEXT UNIQUE,
    name TEXT NOT NULL,
    description TEXT NOT NULL DEFAULT '',
    instructions TEXT NOT NULL,
    greeting TEXT NOT NULL DEFAULT '',
    suggestions TEXT NOT NULL DEFAULT '',
    model_class TEXT,
    analysts TEXT NOT NULL,
    tools TEXT NOT NULL DEFAULT '[]',
    plans TEXT NOT NULL DEFAULT 'null',
    only_knowledge BOOLEAN NOT NULL DEFAULT FALSE,
    keeps_misses BOOLEAN NOT NULL DEFAULT FALSE,
    published BOOLEAN NOT NULL DEFAULT TRUE,
    is_landing BOOLEAN NOT NULL DEFAULT FALSE,
    picture_id BIGINT,
    CHECK ((workspace_id IS NULL) <> (slug IS NULL))
);
CREATE INDEX assistants_workspace ON assistants (workspace_id);
CREATE UNIQUE INDEX assistants_landing ON assistants (is_landing) WHERE is_landing;
INSERT INTO assistants (id, workspace_id, name, instructions, analysts)
    SELECT id, workspace_id, name, instructions, analysts FROM agents;
DROP TABLE agents;

CREATE TABLE assistant_pictures (
    assistant_id BIGINT NOT NULL PRIMARY KEY REFERENCES assistants (id) ON DELETE CASCADE,
    body BLOB NOT NULL
);

CREATE TABLE tool_servers (
    id BIGINT NOT NULL PRIMARY KEY,
    name TEXT NOT NULL,
    url TEXT NOT NULL,
    sealed_headers TEXT NOT NULL,
    tools TEXT NOT NULL
);

-- The knowledge of one assistant or one workspace, whose id it has.
CREATE TABLE collections (
    id BIGINT NOT NULL PRIMARY KEY,
    assistant_id BIGINT UNIQUE REFERENCES assistants (id) ON DELETE CASCADE,
    workspace_id BIGINT UNIQUE REFERENCES workspaces (id) ON DELETE CASCADE,
    revision BIGINT NOT NULL,
    passage_count BIGINT NOT NULL CHECK (passage_count >= 0),
    embedded_by BIGINT,
    CHECK ((assistant_id IS NULL) <> (workspace_id IS NULL))
);

-- The passages of `live_version` are searched while `version` is being indexed.
CREATE TABLE sources (
    id BIGINT NOT NULL PRIMARY KEY,
    collection_id BIGINT NOT NULL REFERENCES collections (id) ON DELETE CASCADE,
    parent_id BIGINT REFERENCES sources (id) ON DELETE CASCADE,
    kind TEXT NOT NULL,
    name TEXT NOT NULL,
    title TEXT NOT NULL,
    readable BOOLEAN NOT NULL,
    version BIGINT NOT NULL,
    live_version BIGINT,
    progress BIGINT,
    problem TEXT,
    language TEXT NOT NULL,
    passage_count BIGINT NOT NULL,
    updated_at TIMESTAMP NOT NULL,
    UNIQUE (collection_id, name)
);
CREATE INDEX sources_latest ON sources (collection_id, updated_at, id);
CREATE INDEX sources_parent ON sources (parent_id) WHERE parent_id IS NOT NULL;

CREATE TABLE source_files (
    version BIGINT NOT NULL PRIMARY KEY,
    source_id BIGINT NOT NULL REFERENCES sources (id) ON DELETE CASCADE,
    bytes BIGINT NOT NULL,
    body BLOB NOT NULL
);
CREATE INDEX source_files_source ON source_files (source_id, bytes);

CREATE TABLE passages (
    id BIGINT NOT NULL PRIMARY KEY,
    collection_id BIGINT NOT NULL,
    source_id BIGINT NOT NULL REFERENCES sources (id) ON DELETE CASCADE,
    version BIGINT NOT NULL,
    page BIGINT,
    heading TEXT NOT NULL,
    terms TEXT NOT NULL,
    body TEXT NOT NULL
);
CREATE INDEX passages_collection ON passages (collection_id, id);
CREATE INDEX passages_source ON passages (source_id, version, id);

CREATE TABLE embeddings (
    passage_id BIGINT NOT NULL PRIMARY KEY REFERENCES passages (id) ON DELETE CASCADE,
    model_id BIGINT NOT NULL,
    vector BLOB NOT NULL
);

-- The replies that found nothing, where staff may read their questions.
CREATE TABLE misses (
    message_id BIGINT NOT NULL PRIMARY KEY REFERENCES messages (id) ON DELETE CASCADE,
    assistant_id BIGINT NOT NULL REFERENCES assistants (id) ON DELETE CASCADE,
    question TEXT NOT NULL,
    created_at TIMESTAMP NOT NULL
);
CREATE INDEX misses_assistant ON misses (assistant_id, created_at);

ALTER TABLE messages ADD COLUMN assistant_name TEXT;
ALTER TABLE messages ADD COLUMN citations TEXT;
ALTER TABLE messages ADD COLUMN tool_calls TEXT;

-- SQLite cannot change a column's CHECK, so the column is replaced.
ALTER TABLE models ADD COLUMN new_kind TEXT NOT NULL DEFAULT 'text' CHECK (new_kind IN ('text', 'image', 'embedding'));
UPDATE models SET new_kind = kind;
DROP INDEX models_default;
ALTER TABLE models DROP COLUMN kind;
ALTER TABLE models RENAME COLUMN new_kind TO kind;
CREATE UNIQUE INDEX models_default ON models (kind) WHERE is_default;

-- Each node caches the site's assistants and tool servers too.
CREATE TRIGGER assistants_insert AFTER INSERT ON assistants WHEN new.slug IS NOT NULL
    BEGIN UPDATE revision SET stamp = random(); END;
CREATE TRIGGER assistants_update AFTER UPDATE ON assistants WHEN new.slug IS NOT NULL
    BEGIN UPDATE revision SET stamp = random(); END;
CREATE TRIGGER assistants_delete AFTER DELETE ON assistants WHEN old.slug IS NOT NULL
    BEGIN UPDATE revision SET stamp = random(); END;
CREATE TRIGGER tool_servers_insert AFTER INSERT ON tool_servers BEGIN UPDATE revision SET stamp = random(); END;
CREATE TRIGGER tool_servers_update AFTER UPDATE ON tool_servers BEGIN UPDATE revision SET stamp = random(); END;
CREATE TRIGGER tool_servers_delete AFTER DELETE ON tool_servers BEGIN UPDATE revision SET stamp = random(); END;
