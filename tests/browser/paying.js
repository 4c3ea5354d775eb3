import assert from "node:assert/strict";

import { fillSignUp } from "./support.js";

export const KEPT = "Which campaign spent the most?";

/** Signs up, sends until the limit dialog opens, and follows it to the plan. Returns the chat's URL. */
export async function meetTheLimit(page, email, sendsAllowed, accountType) {
  await page.goto("/signup");
  await fillSignUp(page, email);
  await page.keyboard.press("Enter");
  await page.waitForURL("**/welcome");
  if (accountType) await page.request.post("/welcome", { form: { account_type: accountType } });
  let chat;
  for (let sent = 0; sent < sendsAllowed; sent += 1) {
    // The built-in analyst answers this, and a model is sent no tools with it, so it costs one credit either way.
    chat = (await page.request.post("/chats", { form: { message: "How much did we spend?" } })).url();
  }
  await page.goto(chat);
  await page.locator(".reply[data-status=complete]").waitFor();
  await page.getByRole("textbox", { name: "Message" }).fill(KEPT);
  await page.getByRole("button", { name: "Send" }).click();
  await page.getByRole("dialog").getByRole("link", { name: /a month/ }).click();
  return chat;
}

export async function sendTheKeptText(page, chat) {
  await page.waitForURL(chat);
  assert.equal(await page.getByRole("textbox", { name: "Message" }).inputValue(), KEPT);
  await page.getByRole("button", { name: "Send" }).click();
  await page.locator(".reply[data-status=complete]").nth(1).waitFor();
}
