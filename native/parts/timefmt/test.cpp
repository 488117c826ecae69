#undef NDEBUG
#include <cassert>

#include "timefmt/timefmt.hpp"

int main() {
  assert(timefmt::format("%F %T.%3N", 86401.5, timefmt::Zone::utc) == "1970-01-02 00:00:01.500");
  char small[4];
  const auto written =
      timefmt::format_into(small, "%Y", timefmt::break_down(0.0, timefmt::Zone::utc));
  assert(written.status == timefmt::Status::buffer_too_small && written.length == 4);
}
