//! What an account is for.

use self::AccountType::{Business, Education, Instructor};
use crate::platform::db::text_enum;

text_enum!(
    /// The kind of user that an account is for: a business, a student or an instructor.
    AccountType { Business = "business", Education = "education", Instructor = "instructor" }
);

impl AccountType {
    pub fn label(self) -> &'static str {
        match self {
            Business => "Business",
            Education => "Student",
            Instructor => "Instructor",
        }
    }

    pub fn audience(self) -> &'static str {
        match self {
            Business => "businesses",
            Education => "students",
            Instructor => "instructors",
        }
    }

    pub fn field(typed: &str) -> std::result::Result<Self, String> {
        Self::parse(typed).ok_or("Choose business, education or instructor.".into())
    }
}
