// host/variables.h on Node.
#include "vcl.hpp"
