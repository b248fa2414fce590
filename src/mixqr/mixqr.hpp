#pragma once

#include <mixqr/build_info.hpp>
#include <mixqr/least_squares.hpp>
#include <mixqr/out_of_memory.hpp>
#include <mixqr/qr.hpp>
