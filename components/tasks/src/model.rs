use sprig::prelude::*;

#[derive(Clone, Copy, Choice)]
pub enum Status {
    Todo,
    InProgress,
    Done,
}

#[resource(
    path = "/api/tasks",
    table = "tasks",
    stamps(created_at, updated_at),
    without(page, replace),
    leaf,
    events
)]
#[record(order = "createdAt,desc", page_size = 10)]
// Its own triggers index 256 tasks at a time, which makes a create cheaper.
#[record(
    totals = "task_counts",
    trigrams = "task_search",
    trigrams_end = "(SELECT id FROM task_search_end)"
)]
pub struct Task {
    #[check(trim(), not_blank("Title is required"), size(1..=100, "Title must be 1-100 characters"))]
    #[example("Water the plants")]
    #[field(filter, sort, search)]
    title: String,
    #[check(size(0..=1000, "Description cannot exceed 1000 characters"))]
    #[example("The fern twice")]
    #[field(filter, sort, search)]
    description: Option<String>,
    /// `TODO` by default. A `PUT` without it keeps the status.
    #[field(filter, sort, default = Status::Todo)]
    pub status: Status,
    /// A date, which is due once that UTC day is over, or a time. One without an offset is UTC.
    #[example("2027-01-15")]
    #[field(filter, sort, key = "due_at")]
    due_date: Option<Moment>,
}

#[derive(Input)]
pub struct Due {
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
    #[expect(dead_code, reason = "demanded here, and searched for by the selection")]
    q: Search,
}

#[derive(Input)]
pub struct ByStatus {
    pub status: Status,
}
