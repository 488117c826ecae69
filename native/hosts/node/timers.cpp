// host/timers.h on Node.
#include "vcl.hpp"
