-- A contract is issued by staff, and no request of the user's replaces it.
ALTER TABLE invoices ADD COLUMN is_contract BOOLEAN NOT NULL DEFAULT FALSE;
UPDATE invoices SET is_contract = TRUE WHERE status = 'open' AND EXISTS (
    SELECT 1 FROM audit WHERE audit.account_id = invoices.account_id
    AND audit.deed LIKE 'Issued INV-' || to_char(invoices.number, 'FM9999900000') || ' for %');

-- A paid invoice keeps its date, and the letterhead that it was paid under.
ALTER TABLE invoices ADD COLUMN paid_at TIMESTAMP;
ALTER TABLE invoices ADD COLUMN issuer TEXT;
UPDATE invoices SET
    paid_at = (SELECT paid_at FROM payments WHERE reference = 'INV-' || to_char(invoices.number, 'FM9999900000')),
    issuer = COALESCE(
        (SELECT COALESCE(NULLIF(value::json ->> 'invoice_issuer', ''), value::json ->> 'name')
         FROM site_settings WHERE name = 'site'),
        'Anteroom')
    WHERE status = 'paid';

-- Set while a Checkout may still be paid. Any customer so far may have one, until they are next read.
ALTER TABLE customers ADD COLUMN checkout_at TIMESTAMP;
UPDATE customers SET checkout_at = (SELECT started_at FROM accounts WHERE id = customers.account_id);

-- A subscription by invoice is for the paid plan that staff have put its account on.
UPDATE subscriptions SET plan = (SELECT plan FROM accounts WHERE id = subscriptions.account_id)
    WHERE source = 'invoice' AND NOT cancelling AND EXISTS (
        SELECT 1 FROM accounts
        WHERE id = subscriptions.account_id AND status = 'active' AND plan <> subscriptions.plan);

-- Paying uses the try-out up, so that staff can allow another.
UPDATE accounts SET try_out_used = TRUE WHERE status <> 'trial';
