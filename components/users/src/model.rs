use identity::{Naming, NewUser, Profile};
use sprig::auth::RoleName;
use sprig::prelude::*;
use sprig::{Definitions, Description, Extract, Reader, Resolve, Value, Verbatim};

/// A user as an administrator makes one.
#[derive(Input)]
#[schema(name = "NewUser")]
pub struct Submitted {
    #[check(flatten)]
    pub user: NewUser,
    #[check(flatten)]
    pub naming: Naming,
}

/// What users may change of themselves.
#[derive(Input)]
#[schema(name = "Profile")]
pub struct Details {
    #[check(flatten)]
    pub profile: Profile,
    #[check(flatten)]
    pub naming: Naming,
    /// The caller's. Where users change their own address without it, the old one is sent a link that undoes that.
    pub current_password: Option<Verbatim>,
}

#[derive(Input)]
pub struct Filter {
    /// The whole address, in any case.
    pub email: Option<String>,
    /// What follows the `@`.
    pub domain: Option<String>,
    pub created_after: Option<Moment>,
}

/// The app's own roles, which `sprig build` lists in the manifest.
const ROLES: Setting<String> = Setting::parsed("roles", "names with commas between");

/// A body that names `USER`, `ADMIN` or one of [`ROLES`].
pub struct GivenRole(pub RoleName);

#[derive(Input)]
struct NewRole {
    #[check(not_null("Role is required"))]
    role: Unchecked,
}

struct Unchecked(Value);

impl Input for Unchecked {
    fn read(value: &Value, _: &mut Reader) -> Option<Self> {
        Some(Self(value.clone()))
    }
}

impl Schema for Unchecked {
    fn schema(definitions: &mut Definitions) -> Value {
        RoleName::schema(definitions)
    }
}

impl Resolve for GivenRole {
    const READS: usize = sprig::BODY_LIMIT;

    async fn resolve(context: &Context) -> Result<Self> {
        let Valid(NewRole { role: Unchecked(sent) }) = Valid::extract(context)?;
        let own = ROLES.get().await?.unwrap_or_default();
        RoleName::among(
            &sent,
            &own.split_terminator(',').map(str::trim).collect::<Vec<_>>(),
            "role",
        )
        .map(Self)
    }

    fn document(description: &mut Description) {
        Valid::<NewRole>::describe(description);
    }
}

#[derive(Input)]
pub struct Grant {
    /// Each is worth 0.01 off an order.
    #[check(not_null("Points are required"), positive("Points must be positive"))]
    #[check(max(1_000_000_000, "Points cannot exceed 1000000000"))]
    #[example(100)]
    pub points: i64,
}
