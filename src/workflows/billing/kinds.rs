//! The words that several billing tables share.

use crate::platform::db::text_enum;

text_enum!(InvoiceStatus { Open = "open", Paid = "paid", Cancelled = "cancelled", Lapsed = "lapsed" });

text_enum!(OrderItem { Plan = "plan", Credits = "credits", Seats = "seats" });
