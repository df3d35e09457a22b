//! The time by which a request must have ended, on a host that would end it.

use error_envelope::Result;

use crate::REQUEST_SECONDS;

/// The milliseconds that are left for ending well: for a last write, or for a stream's last bytes.
const MARGIN: i64 = 3000;

/// For a request that began at `began`, in milliseconds since 1970.
pub async fn deadline(began: i64) -> Result<i64> {
    Ok(REQUEST_SECONDS.get().await?.map_or(i64::MAX, |seconds| began + seconds * 1000 - MARGIN))
}
