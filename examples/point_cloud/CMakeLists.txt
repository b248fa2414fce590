mixqr_add_example(point_cloud main.cpp mixqr::mixqr)
