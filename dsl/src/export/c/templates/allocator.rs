//! Without `std`, the heap is that of the C library.

use core::alloc::{GlobalAlloc, Layout};
use core::ffi::c_void;

unsafe extern "C" {
    safe fn malloc(size: usize) -> *mut c_void;
    fn free(block: *mut c_void);
}

/// `malloc` takes no alignment. So a block has room to spare, and its address stands before the value.
struct Malloc;

#[global_allocator]
static MALLOC: Malloc = Malloc;

const ADDRESS: usize = size_of::<*mut c_void>();

// SAFETY: each value is aligned, and lies within a block of its own until it is freed.
unsafe impl GlobalAlloc for Malloc {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let block = malloc((layout.size() + layout.align()).saturating_add(ADDRESS));
        if block.is_null() {
            return block.cast();
        }
        // SAFETY: the block has room for the address, the padding and the value.
        unsafe {
            let first = block.cast::<u8>().add(ADDRESS);
            let value = first.add(first.align_offset(layout.align()));
            value.sub(ADDRESS).cast::<*mut c_void>().write_unaligned(block);
            value
        }
    }

    unsafe fn dealloc(&self, value: *mut u8, _: Layout) {
        // SAFETY: `alloc` wrote the block's address there.
        unsafe { free(value.sub(ADDRESS).cast::<*mut c_void>().read_unaligned()) }
    }
}
