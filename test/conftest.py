from pmb_tracking.core.threads import use_one_blas_thread

use_one_blas_thread()  # the workers inherit it, and already fill every core
