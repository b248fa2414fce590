mixqr_add_example(peaks main.cpp mixqr::mixqr)
