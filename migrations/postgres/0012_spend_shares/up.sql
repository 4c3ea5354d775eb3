-- What each account has used of the spend caps, by minute and by the network that it called from.
-- It has no foreign key, so that deleting an account gives its network nothing back.
CREATE TABLE spend_shares (
    account_id BIGINT NOT NULL,
    minute TIMESTAMP NOT NULL,
    pool TEXT NOT NULL,
    network_hash TEXT NOT NULL,
    micros BIGINT NOT NULL,
    calls BIGINT NOT NULL,
    answered BIGINT NOT NULL,
    failed BIGINT NOT NULL,
    PRIMARY KEY (account_id, minute, pool, network_hash)
);
CREATE INDEX spend_shares_network ON spend_shares (network_hash, minute);

ALTER TABLE holds ADD COLUMN network_hash TEXT NOT NULL DEFAULT '';
