//! The ids that several layers use.

use crate::platform::db::id_type;

id_type!(AccountId);
id_type!(AssistantId);
id_type!(WorkspaceId);
id_type!(MessageId);
