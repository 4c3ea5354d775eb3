-- What subscriptions that are not cancelled come to, by the day that they end. Triggers keep it.
CREATE TABLE recurring (
    ends_on DATE NOT NULL,
    plan TEXT NOT NULL,
    months BIGINT NOT NULL,
    amount BIGINT NOT NULL,
    PRIMARY KEY (ends_on, plan, months)
);
INSERT INTO recurring SELECT COALESCE(DATE(ends_at), '9999-12-31'), plan, months, SUM(amount)
    FROM subscriptions WHERE NOT cancelling GROUP BY 1, 2, 3;

DROP INDEX subscriptions_recurring;
CREATE INDEX subscriptions_ending ON subscriptions (ends_at);

CREATE TRIGGER subscriptions_insert AFTER INSERT ON subscriptions BEGIN
    INSERT INTO recurring SELECT COALESCE(DATE(NEW.ends_at), '9999-12-31'), NEW.plan, NEW.months, NEW.amount WHERE NOT NEW.cancelling
        ON CONFLICT (ends_on, plan, months) DO UPDATE SET amount = recurring.amount + excluded.amount;
END;
CREATE TRIGGER subscriptions_update AFTER UPDATE ON subscriptions BEGIN
    INSERT INTO recurring SELECT COALESCE(DATE(OLD.ends_at), '9999-12-31'), OLD.plan, OLD.months, -OLD.amount WHERE NOT OLD.cancelling
        ON CONFLICT (ends_on, plan, months) DO UPDATE SET amount = recurring.amount + excluded.amount;
    INSERT INTO recurring SELECT COALESCE(DATE(NEW.ends_at), '9999-12-31'), NEW.plan, NEW.months, NEW.amount WHERE NOT NEW.cancelling
        ON CONFLICT (ends_on, plan, months) DO UPDATE SET amount = recurring.amount + excluded.amount;
END;
CREATE TRIGGER subscriptions_delete AFTER DELETE ON subscriptions BEGIN
    INSERT INTO recurring SELECT COALESCE(DATE(OLD.ends_at), '9999-12-31'), OLD.plan, OLD.months, -OLD.amount WHERE NOT OLD.cancelling
        ON CONFLICT (ends_on, plan, months) DO UPDATE SET amount = recurring.amount + excluded.amount;
END;
