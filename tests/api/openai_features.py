"""Uses tools, schemas, an image, responses and embeddings through OpenAI's own package. Takes the base URL,
an operator key, a customer's id and a model. The provider's replies are scripted in this order."""

import sys

import openai
import pydantic

base_url, key, customer, model = sys.argv[1:]
client = openai.OpenAI(base_url=base_url, api_key=key, default_headers={"Anteroom-Customer": customer})
ANSWER = "A **fine** answer."
QUESTION = {"role": "user", "content": "Is it warm in Pune?"}
PIXEL = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg=="


class Place(pydantic.BaseModel):
    city: str


tools = [openai.pydantic_function_tool(Place, name="weather")]

with client.chat.completions.stream(model=model, messages=[QUESTION], tools=tools) as stream:
    choice = stream.get_final_completion().choices[0]
[call] = choice.message.tool_calls
assert (choice.finish_reason, call.function.parsed_arguments) == ("tool_calls", Place(city="Pune"))
messages = [QUESTION, choice.message, {"role": "tool", "tool_call_id": call.id, "content": "31 °C"}]
chunks = client.chat.completions.create(model=model, messages=messages, tools=tools, stream=True)
assert "".join(chunk.choices[0].delta.content or "" for chunk in chunks) == ANSWER

parsed = client.chat.completions.parse(model=model, messages=[QUESTION], response_format=Place)
assert parsed.choices[0].message.parsed == Place(city="Pune")

image = {"type": "image_url", "image_url": {"url": f"data:image/png;base64,{PIXEL}"}}
seen = client.chat.completions.create(model=model, messages=[{"role": "user", "content": [image]}])
assert seen.choices[0].message.content == ANSWER

with client.responses.stream(model=model, input=[QUESTION], tools=tools, store=False) as stream:
    output = stream.get_final_response().output
result = {"type": "function_call_output", "call_id": output[-1].call_id, "output": "31 °C"}
assert client.responses.create(model=model, input=[QUESTION, *output, result]).output_text == ANSWER

with client.responses.stream(model=model, input="Name a city.", text_format=Place) as stream:
    assert stream.get_final_response().output_parsed == Place(city="Pune")

embedded = client.embeddings.create(model="small", input=["one", "two"])
assert [item.embedding for item in embedded.data] == [[0, 0.5], [1, 0.5]]
assert client.models.retrieve(model).id == model
