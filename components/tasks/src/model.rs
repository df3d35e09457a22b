use sprig::prelude::*;

#[derive(Clone, Copy, Default, Choice)]
pub enum Status {
    #[default]
    Todo,
    InProgress,
    Done,
}

#[derive(Serialize, Schema, Record)]
#[record(table = "tasks", order = "createdAt,desc", page_size = 10)]
#[record(only = "owner_id NOT IN deleted_users", bytes = 4600)]
pub struct Task {
    id: i64,
    #[record(sort = "title_key")]
    title: String,
    #[record(sort = "description_key")]
    description: Option<String>,
    #[record(sort)]
    pub status: Status,
    /// A date, or a time in UTC.
    #[record(sort = "due_at")]
    due_date: Option<String>,
    // Ids and creation times are both given out under the write lock, so they are in the same order.
    #[record(sort = "id")]
    created_at: Timestamp,
    #[record(sort)]
    updated_at: Timestamp,
    #[serde(skip)]
    version: i64,
}

#[derive(Input)]
pub struct NewTask {
    #[check(trim(), not_blank("Title is required"), size(1..=100, "Title must be 1-100 characters"))]
    #[example("Water the plants")]
    pub title: String,
    #[check(size(0..=1000, "Description cannot exceed 1000 characters"))]
    #[example("The fern twice")]
    pub description: Option<String>,
    /// `TODO` by default. A `PUT` without it keeps the status.
    pub status: Option<Status>,
    /// A date is due once that UTC day is over. A time without an offset is UTC.
    #[example("2027-01-15")]
    pub due_date: Option<Moment>,
}

#[derive(Input)]
pub struct Filter {
    pub status: Option<Status>,
    /// Part of the title or the description.
    pub q: Option<Search>,
    /// Due before this day begins, or before this time.
    pub due_before: Option<Moment>,
    /// Due after this day ends, or after this time.
    pub due_after: Option<Moment>,
}

#[derive(Input)]
pub struct Words {
    /// Part of the title or the description, in any case and with or without accents.
    #[check(not_empty("is required"))]
    #[example("plants")]
    pub q: Search,
}

#[derive(Input)]
pub struct ByStatus {
    pub status: Status,
}
