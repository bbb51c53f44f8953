// Catches panics, which unwind through a destructor, on a second thread.
use std::panic;
use std::sync::atomic::{AtomicUsize, Ordering};

static TOTAL: AtomicUsize = AtomicUsize::new(0);

#[no_mangle]
#[inline(never)]
pub fn dropped(i: usize) {
    TOTAL.fetch_add(i, Ordering::Relaxed);
}

#[no_mangle]
#[inline(never)]
pub fn caught(i: usize) {
    TOTAL.fetch_add(1000 * i, Ordering::Relaxed);
}

struct Guard(usize);

impl Drop for Guard {
    fn drop(&mut self) {
        dropped(self.0);
    }
}

#[inline(never)]
fn attempt(i: usize, period: usize) {
    let _guard = Guard(i);
    if i % period == 0 {
        panic!("at {}", i);
    }
}

fn main() {
    panic::set_hook(Box::new(|_| {}));
    let period = 3 + std::env::args().count();
    let worker = std::thread::spawn(move || {
        for i in 0..100 {
            if panic::catch_unwind(|| attempt(i, period)).is_err() {
                caught(i);
            }
        }
    });
    worker.join().unwrap();
    println!("{}", TOTAL.load(Ordering::Relaxed));
}
