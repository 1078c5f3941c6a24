"""For modules that most pipelines call, and that no rule reaches. Each is tied to the signatures it joins."""
