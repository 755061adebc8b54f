//! The one entry to audio code, which sets flush-to-zero and arms the allocation guard.

/// Runs `work` as the audio thread must: with numbers too small to hear flushed to zero, since the processor takes
/// up to a hundred times longer over them, and with any allocation a fault.
///
/// The allocation guard acts in debug builds whose global allocator is `assert_no_alloc::AllocDisabler`.
#[inline]
pub fn realtime<T>(work: impl FnOnce() -> T) -> T {
    let _flush = FlushToZero::new();
    guarded(work)
}

#[inline(always)]
fn guarded<T>(work: impl FnOnce() -> T) -> T {
    // The guard counts in a thread-local, and in a plug-in the first use of one makes the C library allocate.
    if cfg!(debug_assertions) { assert_no_alloc::assert_no_alloc(work) } else { work() }
}

/// Like [`realtime`], but spares reading the flags if the caller is `known_to_flush`. Tells `work` whether it does.
#[inline(always)]
pub(super) fn realtime_unless(known_to_flush: bool, work: impl FnOnce(bool)) {
    let flush = (!known_to_flush).then(FlushToZero::new);
    let caller_flushes = flush.as_ref().is_none_or(|flush| flush.0 & FLUSH == FLUSH);
    guarded(|| work(caller_flushes));
}

/// Restores the caller's floating-point flags when dropped.
struct FlushToZero(Flags);

impl FlushToZero {
    #[inline]
    fn new() -> Self {
        let before = flags();
        if before & FLUSH != FLUSH {
            set_flags(before | FLUSH);
            // The caller's own exceptions would set off a search.
            Status::take();
        }
        Self(before)
    }
}

impl Drop for FlushToZero {
    #[inline]
    fn drop(&mut self) {
        if self.0 & FLUSH != FLUSH {
            set_flags(self.0);
        }
    }
}

/// What the processor's flags say of the block that has just run. Reading them waits for all the work in flight.
pub(super) struct Status {
    /// It may have made a NaN or an infinity since this was last taken.
    pub is_suspect: bool,
    pub is_flushing: bool,
}

impl Status {
    #[inline]
    pub fn take() -> Self {
        let (flags, status) = flags_and_status();
        if status & EXCEPTIONS != 0 {
            set_status(status & !EXCEPTIONS);
        }
        Self { is_suspect: status & EXCEPTIONS != 0, is_flushing: flags & FLUSH == FLUSH }
    }
}

use processor::{EXCEPTIONS, FLUSH, Flags, flags, flags_and_status, set_flags, set_status};

#[cfg(target_arch = "x86_64")]
mod processor {
    pub type Flags = u32;
    /// Flush-to-zero and denormals-are-zero, in MXCSR.
    pub const FLUSH: Flags = 0x8040;
    /// An invalid operation, a division by zero and an overflow, in the same register.
    pub const EXCEPTIONS: Flags = 0b1101;

    pub use self::set_flags as set_status;

    #[inline]
    pub fn flags_and_status() -> (Flags, Flags) {
        let flags = flags();
        (flags, flags)
    }

    #[inline]
    pub fn flags() -> Flags {
        let mut flags = 0;
        // SAFETY: it writes four bytes to `flags`.
        unsafe { std::arch::asm!("stmxcsr [{}]", in(reg) &raw mut flags, options(nostack, preserves_flags)) };
        flags
    }

    #[inline]
    pub fn set_flags(flags: Flags) {
        // SAFETY: these are the thread's own flags, changed only in how subnormal numbers are treated and in
        // which exceptions they recall.
        unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &raw const flags, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod processor {
    pub type Flags = u64;
    /// Flush-to-zero, in FPCR.
    pub const FLUSH: Flags = 1 << 24;
    /// An invalid operation, a division by zero and an overflow, in FPSR.
    pub const EXCEPTIONS: Flags = 0b111;

    #[inline]
    pub fn flags_and_status() -> (Flags, Flags) {
        let status;
        // SAFETY: it reads a register.
        unsafe { std::arch::asm!("mrs {}, fpsr", out(reg) status, options(nostack, preserves_flags)) };
        (flags(), status)
    }

    #[inline]
    pub fn set_status(status: Flags) {
        // SAFETY: it changes only which exceptions the thread recalls.
        unsafe { std::arch::asm!("msr fpsr, {}", in(reg) status, options(nostack)) };
    }

    #[inline]
    pub fn flags() -> Flags {
        let flags;
        // SAFETY: it reads a register.
        unsafe { std::arch::asm!("mrs {}, fpcr", out(reg) flags, options(nostack, preserves_flags)) };
        flags
    }

    #[inline]
    pub fn set_flags(flags: Flags) {
        // SAFETY: these are the thread's own flags, changed only in how subnormal numbers are treated.
        unsafe { std::arch::asm!("msr fpcr, {}", in(reg) flags, options(nostack)) };
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod processor {
    pub type Flags = u32;
    pub const FLUSH: Flags = 1;
    /// With no flags to read, every block is searched.
    pub const EXCEPTIONS: Flags = 2;

    pub use self::set_flags as set_status;

    #[inline]
    pub fn flags_and_status() -> (Flags, Flags) {
        let flags = flags();
        (flags, flags)
    }

    pub fn flags() -> Flags {
        FLUSH | EXCEPTIONS
    }

    pub fn set_flags(_: Flags) {}
}
