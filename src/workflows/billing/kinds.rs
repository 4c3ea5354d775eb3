//! The enums that several billing tables share.

use crate::platform::db::text_enum;

text_enum!(
    /// The state of an invoice.
    InvoiceStatus { Open = "open", Paid = "paid", Cancelled = "cancelled", Lapsed = "lapsed" }
);

text_enum!(
    /// The kind of item that an order, an invoice or a payment is for.
    OrderItem { Plan = "plan", Credits = "credits", Seats = "seats" }
);
