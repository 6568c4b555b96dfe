export const shout = (text) => `${text}!`;
export const withOwner = (event) => ({ ...event, owner: `owner of ${event.id}` });
