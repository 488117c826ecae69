// Reads lines of "ZONE LOCALE ROOM SECONDS FORMAT", and formats each on several threads at once.
#include "timefmt/timefmt.hpp"

#include <future>
#include <iostream>
#include <sstream>
#include <vector>

namespace {

std::string answer(const std::string& line) {
  std::istringstream input(line);
  std::string zone, locale, seconds, format;
  std::size_t room = 0;
  (input >> zone >> locale >> room >> seconds).ignore();
  std::getline(input, format);
  const auto time = timefmt::break_down(std::stod(seconds),
                                        zone == "utc" ? timefmt::Zone::utc : timefmt::Zone::local);
  std::vector<char> buffer(room, 'x');
  const auto [status, length] = timefmt::format_into(
      buffer, format, time, locale == "c" ? timefmt::Locale::c : timefmt::Locale::user);
  if (status == timefmt::Status::ok) return buffer.data();
  if (status == timefmt::Status::buffer_too_small) return "needs " + std::to_string(length);
  return status == timefmt::Status::bad_time ? "bad time" : "bad format";
}

}  // namespace

int main() {
  for (std::string line; std::getline(std::cin, line);) {
    auto other = std::async(std::launch::async, answer, line);
    const std::string text = answer(line);
    std::cout << (text == other.get() ? text : "the threads disagree") << '\n';
  }
}
