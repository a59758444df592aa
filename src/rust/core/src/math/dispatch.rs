//! Chooses vector instructions at run time.
//!
//! Kernels are plain `#[inline(always)]` code, compiled once for any CPU and
//! once for AVX2. Neither copy fuses multiplies and adds, so both give the same
//! bits. Setting `LESLIEPVA_PORTABLE` turns the AVX2 copy off.

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn use_avx2() -> bool {
    static CHOICE: std::sync::OnceLock<bool> = std::sync::OnceLock::new();
    *CHOICE.get_or_init(|| {
        is_x86_feature_detected!("avx2") && std::env::var_os("LESLIEPVA_PORTABLE").is_none()
    })
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
unsafe fn with_avx2<R>(kernel: impl FnOnce() -> R) -> R {
    kernel()
}

/// Runs an `#[inline(always)]` closure with the best instructions at hand.
#[inline(always)]
pub fn vectorised<R>(kernel: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if use_avx2() {
        // SAFETY: the CPU was found to support AVX2.
        return unsafe { with_avx2(kernel) };
    }
    kernel()
}

pub fn instruction_set() -> &'static str {
    #[cfg(target_arch = "x86_64")]
    if use_avx2() {
        return "avx2";
    }
    "portable"
}
