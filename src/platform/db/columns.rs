//! Lets a module give its columns types of its own.

/// Defines an id type that cannot be mixed up with another table's.
macro_rules! id_type {
    ($name:ident) => {
        #[derive(
            Clone,
            Copy,
            Debug,
            PartialEq,
            Eq,
            Hash,
            PartialOrd,
            Ord,
            diesel::expression::AsExpression,
            diesel::deserialize::FromSqlRow,
            serde::Serialize,
            serde::Deserialize,
            schemars::JsonSchema,
        )]
        #[diesel(sql_type = diesel::sql_types::BigInt)]
        pub struct $name(pub i64);

        const _: () = {
            use diesel::{backend::Backend, deserialize, serialize, sql_types::BigInt};
            use $crate::platform::db::random_id;

            impl $name {
                pub fn random() -> Self {
                    Self(random_id())
                }
            }

            impl std::str::FromStr for $name {
                type Err = std::num::ParseIntError;

                fn from_str(text: &str) -> Result<Self, Self::Err> {
                    text.parse().map(Self)
                }
            }

            impl std::fmt::Display for $name {
                fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
                    self.0.fmt(out)
                }
            }

            impl askama::filters::HtmlSafe for $name {}

            impl askama::FastWritable for $name {
                fn write_into(
                    &self,
                    out: &mut dyn std::fmt::Write,
                    values: &dyn askama::Values,
                ) -> askama::Result<()> {
                    self.0.write_into(out, values)
                }
            }

            impl<Db: Backend> serialize::ToSql<BigInt, Db> for $name
            where
                i64: serialize::ToSql<BigInt, Db>,
            {
                fn to_sql<'b>(
                    &'b self,
                    out: &mut serialize::Output<'b, '_, Db>,
                ) -> serialize::Result {
                    serialize::ToSql::<BigInt, Db>::to_sql(&self.0, out)
                }
            }

            impl<Db: Backend> deserialize::FromSql<BigInt, Db> for $name
            where
                i64: deserialize::FromSql<BigInt, Db>,
            {
                fn from_sql(raw: <Db as Backend>::RawValue<'_>) -> deserialize::Result<Self> {
                    deserialize::FromSql::<BigInt, Db>::from_sql(raw).map(Self)
                }
            }
        };
    };
}

/// Defines an enum that is the same word in the database, in forms and in JSON.
macro_rules! text_enum {
    ($(#[$doc:meta])* $name:ident { $($(#[$note:meta])* $variant:ident = $word:literal),+ $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[derive(diesel::expression::AsExpression, diesel::deserialize::FromSqlRow)]
        #[derive(serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
        #[diesel(sql_type = diesel::sql_types::Text)]
        pub enum $name {
            $($(#[$note])* #[serde(rename = $word)] $variant),+
        }

        const _: () = {
            use diesel::{backend::Backend, deserialize, serialize, sql_types::Text};

            impl $name {
                pub const ALL: &[Self] = &[$(Self::$variant),+];

                pub const fn as_str(self) -> &'static str {
                    match self {
                        $(Self::$variant => $word),+
                    }
                }

                pub fn parse(typed: &str) -> Option<Self> {
                    let typed = typed.trim();
                    Self::ALL.iter().copied().find(|it| it.as_str().eq_ignore_ascii_case(typed))
                }
            }

            impl std::fmt::Display for $name {
                fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
                    out.write_str(self.as_str())
                }
            }

            impl<Db: Backend> serialize::ToSql<Text, Db> for $name
            where
                str: serialize::ToSql<Text, Db>,
            {
                fn to_sql<'b>(&'b self, out: &mut serialize::Output<'b, '_, Db>) -> serialize::Result {
                    serialize::ToSql::<Text, Db>::to_sql(self.as_str(), out)
                }
            }

            impl<Db: Backend> deserialize::FromSql<Text, Db> for $name
            where
                String: deserialize::FromSql<Text, Db>,
            {
                fn from_sql(raw: <Db as Backend>::RawValue<'_>) -> deserialize::Result<Self> {
                    let word: String = deserialize::FromSql::<Text, Db>::from_sql(raw)?;
                    Self::parse(&word).ok_or_else(|| format!("unknown value {word}").into())
                }
            }
        };
    };
}

/// Lets a type be stored as JSON text. To write it, turn it into a `String`.
macro_rules! json_column {
    ($name:ty) => {
        const _: () = {
            use diesel::{backend::Backend, deserialize, sql_types::Text};

            impl<Db: Backend> deserialize::FromSql<Text, Db> for $name
            where
                String: deserialize::FromSql<Text, Db>,
            {
                fn from_sql(raw: <Db as Backend>::RawValue<'_>) -> deserialize::Result<Self> {
                    let json: String = deserialize::FromSql::<Text, Db>::from_sql(raw)?;
                    Ok(serde_json::from_str(&json)?)
                }
            }

            impl<Db: Backend> deserialize::Queryable<Text, Db> for $name
            where
                Self: deserialize::FromSql<Text, Db>,
            {
                type Row = Self;

                fn build(row: Self) -> deserialize::Result<Self> {
                    Ok(row)
                }
            }

            impl From<$name> for String {
                fn from(value: $name) -> Self {
                    serde_json::json!(value).to_string()
                }
            }
        };
    };
}

pub(crate) use {id_type, json_column, text_enum};
