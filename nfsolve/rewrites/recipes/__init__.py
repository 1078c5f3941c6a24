"""For modules that nearly every pipeline calls, and that no rule reaches. Each is tied to the signatures it joins."""
